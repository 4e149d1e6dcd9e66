// The only script that an offline file holds as text. It unpacks BokehJS, the player and the data.

/** @type {(id: string) => Response} */
function inflated(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id)?.textContent ?? ""), (letter) => letter.charCodeAt(0))
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")))
}

/** @type {(text: string) => string} */
const addressOf = (text) => URL.createObjectURL(new Blob([text], {type: "text/javascript"}))

const [{bokeh, loader, modules, entry}, content] = await Promise.all([inflated("program").json(), inflated("content").arrayBuffer()])
await new Promise((onload) => document.head.append(Object.assign(document.createElement("script"), {src: addressOf(bokeh), onload})))
const scripts = await (await import(addressOf(loader))).link(modules)
scripts[entry].start(scripts, content, document.querySelector("main"))

export {}
