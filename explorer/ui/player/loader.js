// Panel's entry to the player. The player's modules travel as text, so that they need no bundler and no
// address of their own: the same ones run on a server, in a notebook and in an offline file.
const IMPORT = /(?<=^import [^"]*")[^"]*?([^"/]+)(?=")/gm

/**
 * Imports each module. One module names another by its file's name, which is unique.
 * @param {Record<string, string>} sources
 * @returns {Promise<Record<string, any>>}
 */
export async function link(sources) {
  /** @type {Record<string, string>} */
  const addresses = {}
  /** @type {(name: string) => string} */
  const addressOf = (name) => addresses[name] ??= URL.createObjectURL(
    new Blob([sources[name].replace(IMPORT, (_, other) => addressOf(other))], {type: "text/javascript"}),
  )
  const imports = Object.keys(sources).map(async (name) => [name, await import(addressOf(name))])
  return Object.fromEntries(await Promise.all(imports))
}

/** @type {(sources: Record<string, string>) => void} */
let supply
// Only the first of a tab's components brings the sources.
const program = new Promise((resolve) => { supply = resolve }).then(link)

/** @param {{model: any, el: HTMLElement}} component */
export async function render({model, el}) {
  if (model.sources) supply(JSON.parse(model.sources))
  el.style.display = "contents"
  const modules = await program
  let connected = true
  model.document?.on_event("connection_lost", () => { connected = false })
  const screen = new modules["screen.js"].Screen(modules, (/** @type {object} */ message) => connected && model.send_msg(message))
  screen.receive(model.opening)
  model.on("msg:custom", (/** @type {ArrayBuffer} */ message) => screen.receive(message))
  model.on("remove", () => screen.remove())
  // Until it has made a patch, BokehJS takes a component that came after the page for its own, and would send it back whole.
  model.document?.create_json_patch([])
  model.send_msg({action: "mounted"})
  return screen.element
}
