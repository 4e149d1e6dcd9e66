// Mounts the film player, whose script comes before this one.
export function render({model}) {
  const close = () => {
    player.load(null)
    model.send_msg({action: "close"})
  }
  const player = new FilmPlayer(model.closable ? close : null)
  const load = () => {
    player.load(model.film ? JSON.parse(model.film) : null)
    if (model.film && model.closable) player.element.focus()
  }
  model.on("film", load)
  model.on("remove", () => player.dispose())
  load()
  return player.element
}
