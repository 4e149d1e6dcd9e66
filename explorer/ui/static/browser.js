// What only the browser can do: the address bar, the theme, downloads, and where the focus goes.
export function render({model}) {
  const root = document.documentElement
  const sheet = document.createElement("style")
  sheet.textContent = model.page_css + "html, body { height: 100%; margin: 0; background: var(--paper); }"
  document.head.append(sheet)

  const dress = () => Object.assign(root.dataset, {colors: model.colors, present: model.present})
  model.on("colors", dress)
  model.on("present", dress)
  dress()

  let pending
  model.on("query", () => {  // browsers limit how often the address may change
    clearTimeout(pending)
    pending = setTimeout(() => history.replaceState(null, "", `?${model.query}`), 60)
  })

  model.on("msg:custom", ({name, data}) => {
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))]))
    link.download = name
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  })

  // After a mouse click, the arrow keys and the space bar should step the run, not work the control again.
  let pointing = false
  document.addEventListener("pointerdown", () => { pointing = true }, true)
  document.addEventListener("keydown", () => { pointing = false }, true)
  const release = (selector) => (event) => {
    const control = event.composedPath().find((element) => element.matches?.(selector))
    if (pointing && control) setTimeout(() => control.blur())
  }
  document.addEventListener("click", release("button, summary, [type=checkbox]"), true)
  document.addEventListener("input", release("select"), true)

  model.send_msg({action: "ready", value: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"})
  return document.createElement("span")
}
