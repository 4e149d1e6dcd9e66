// Reads the messages of render/packing.py.
/** @type {Record<string, new (bytes: ArrayBuffer) => ArrayLike<number>>} */
const ARRAYS = {f4: Float32Array, f8: Float64Array, u1: Uint8Array}
const HEADER_LENGTH = 4  // bytes

/** Holds the parts of earlier messages. One that comes again is the same object, so it is not drawn again. */
export class Receiver {
  /** @type {Map<string, unknown>} */
  held = new Map()

  /**
   * @param {ArrayBuffer} message
   * @returns {any}
   */
  unpack(message) {
    let at = HEADER_LENGTH, value
    const take = (/** @type {number} */ count) => message.slice(at, at += count)
    const read = (/** @type {number} */ count) =>
      JSON.parse(new TextDecoder().decode(take(count)), (_, item) => (item?.$ ? this.held.get(item.$) : item))
    const {parts, dropped} = read(new DataView(message).getUint32(0, true))
    for (const [index, [key, kind, length]] of parts.entries()) {
      value = kind === "json" ? read(length) : new ARRAYS[kind](take(length))
      if (index < parts.length - 1) this.held.set(key, value)
    }
    for (const key of dropped) this.held.delete(key)
    return value
  }
}
