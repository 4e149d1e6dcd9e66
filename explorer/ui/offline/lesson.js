// A stop's text and its task. `stop.answer` is the student's: a choice's number, a place, or "shown".
const NEEDS_APP = "This challenge needs the app, since it computes new runs. Start it with design-explorer serve."

const isOpen = (stop) => Boolean(stop.prediction) && stop.answer === undefined

function isRight({prediction: {right, places, radius}, answer}) {
  if (!Array.isArray(answer)) return answer === right
  return places.some((place) => place.every((share, side) => Math.abs(share - answer[side]) <= radius))
}

// Once a click has been made: where it was, and where it should have been.
function placesOf(stop) {
  const places = stop.prediction?.places ?? []
  if (!places.length || isOpen(stop)) return []
  const own = Array.isArray(stop.answer) ? [stop.answer.slice(0, places[0].length)] : []
  return [
    {points: places, marker: "ring", sizes: [24], color: CONTENT.colors.optimum},
    {points: own, marker: "plus", sizes: [18], color: CONTENT.colors.ink},
  ]
}

function verdictOf(stop) {
  const key = stop.prediction.places.length ? " The green rings mark the right places." : ""
  if (stop.answer === "shown") return element("p", {}, key)
  const right = isRight(stop)
  return element("p", {}, element("b", {className: right ? "right" : "wrong"}, right ? "Right." : "Not quite."), key)
}

function predictionParts(stop) {
  const [{question, choices, right, reason}, open] = [stop.prediction, isOpen(stop)]
  const choice = (innerHTML, index) => element("button", {
    name: "choice", value: index, innerHTML, disabled: !open,
    className: open ? "" : index === right ? "right" : index === stop.answer ? "wrong" : "",
  })
  const asked = [element("h3", {}, "Predict"), element("div", {innerHTML: question}), ...choices.map(choice)]
  if (!open) return [...asked, verdictOf(stop), element("div", {innerHTML: reason})]
  const reveal = element("button", {name: "reveal", className: "link"}, "show the answer")
  return choices.length ? asked : [...asked, element("p", {className: "muted"}, "Click in the picture, or ", reveal, ".")]
}

function showStop(stop) {
  const [index, count] = [CONTENT.stops.indexOf(stop), CONTENT.stops.length]
  const challenge = () => [element("h3", {}, "Challenge"), element("p", {}, stop.challenge), element("p", {className: "muted"}, NEEDS_APP)]
  one("#lesson h2").textContent = stop.title || `Stop ${index + 1}`
  setHtml(one("#lesson .text"), stop.html)
  one("#lesson .task").replaceChildren(...(stop.prediction ? predictionParts(stop) : stop.challenge ? challenge() : []))
  one("#lesson > .row span").textContent = `${index + 1} of ${count}`
  one("#lesson [name=previous]").disabled = index === 0
  one("#lesson [name=next]").disabled = index === count - 1
  one(".pointed")?.classList.remove("pointed")
  if (stop.part) one(`#${stop.part}`).classList.add("pointed")
  document.body.classList.toggle("picking", isOpen(stop) && stop.prediction.places.length > 0)
}
