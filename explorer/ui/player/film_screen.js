// Mounts the film player, whose script comes before this one.
import {focusedElement} from "../common/markup.js"

export function render({model}) {
  let opener
  const close = () => {
    player.load(null)
    opener?.focus()
    model.send_msg({action: "close"})
  }
  const player = new FilmPlayer(model.closable ? close : null)
  const load = () => {
    player.load(model.film ? JSON.parse(model.film) : null)
    if (!(model.film && model.closable)) return
    opener = focusedElement()
    player.element.focus()
  }
  model.on("film", load)
  model.on("remove", () => player.dispose())
  load()
  return player.element
}
