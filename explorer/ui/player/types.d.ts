// The shapes of the data that Python sends. Only the type checker reads this file.
import type {Screen} from "./screen.js"

export type Pair = [number, number]
export type Column = Float32Array | Float64Array
export type State = Record<string, any>
/** The states of the parts that have these names. */
export type Slots = Record<string, State>
export type Message = {action: string, value?: unknown, [more: string]: unknown}
export type Script = {render: (context: {model: Model}) => HTMLElement}

/** One part of the page: its state as properties, and its ways to the server and to the other parts. */
export type Model = State & {
  screen: Screen
  on(property: string, listener: () => void): void
  send_msg(message: Message): void
}

export type Axis = {
  label: string, range: Pair, log: boolean, whole: boolean, named: boolean, grid: boolean, ticks: [number, string][]
}

/** See render/plot_data.py for the further fields of each kind. */
export type Mark = {
  style: {kind: string, layer: number, [more: string]: any}
  x: Column, y: Column, hover?: [string, Column][], [more: string]: any
}

export type Plot = {
  title: string, heading: string, role: string, axes: [Axis, Axis], aspect: number | null
  colors: Record<string, string>, marks: Mark[]
  /** For each axis that shows a design variable, or the map's values: where 0 and 1 of the unit square lie. */
  spans: Pair[]
}

/** See scenes/why.py. */
export type Handle = {label: string, readings: string[], start: number, own: boolean}
export type Bell = {x: Column, means: Column, errors: Column, level: number}
export type Sketch = {plots: {plot: Plot, place: string}[], text: string, bell: Bell | null}

/** Where the server is in the run. See `Player.present` in stepper.py. */
export type Position = {
  step: number, goal: number, last: number, ended: boolean, status: string, watches: boolean, slots: Slots, size: number
  serial: number, epoch: number, heard: number, halted: number, final: boolean
}

declare global {
  interface Window { Bokeh: any }
  /** Set while the user's hand is on a field, which the server's value must then leave alone. */
  interface Element { inHand?: boolean }
}
