// Loads the files that store.py has put beside the page, each when it is first needed.
import {Receiver} from "../player/unpack.js"

/** @type {(text: string) => Promise<ArrayBuffer>} */
function inflated(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer()
}

/** The script leaves its text on its own element. @type {(src: string) => Promise<string>} */
const textOf = (src) => new Promise((resolve, reject) => {
  /** @type {HTMLScriptElement & {packed?: string}} */
  const script = document.createElement("script")
  script.onload = script.onerror = () => {
    script.remove()
    if (script.packed) resolve(script.packed)
    else reject(new Error(`${src} is missing.`))
  }
  document.head.append(Object.assign(script, {src}))
})

export class Store {
  receiver = new Receiver()
  /** @type {Map<string, Promise<any[]>>} */
  files = new Map()

  /** @param {ArrayBuffer} packed the page's own data */
  constructor(packed) {
    this.content = this.receiver.unpack(packed)
  }

  /** A file that could not be loaded is tried again the next time. @param {string} name */
  async fetch(name) {
    try {
      return this.receiver.unpack(await inflated(await textOf(`${encodeURIComponent(this.content.folder)}/${name}`)))
    } catch (error) {
      this.files.delete(name)
      throw error
    }
  }

  /** @param {any} value or what `Store.put` has left in its place */
  async load(value) {
    if (!value.file) return value
    if (!this.files.has(value.file)) this.files.set(value.file, this.content.files?.[value.file] ?? this.fetch(value.file))
    return (await this.files.get(value.file))?.[value.item]
  }
}
