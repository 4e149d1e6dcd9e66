// Shows HTML that the server has escaped, and reports clicks on anything with a data-action.
const CHUNK = 2 ** 21

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1))
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

// In pieces, because one large message would close the connection.
async function upload(model, input) {
  const [file] = input.files
  if (!file) return
  const about = {action: input.dataset.upload, name: file.name, size: file.size}
  const size = file.size > Number(input.dataset.limit) ? 0 : file.size
  for (let start = 0; start === 0 || start < size; start += CHUNK) {
    const data = start < size ? await base64(file.slice(start, start + CHUNK)) : ""
    model.send_msg({...about, start, data, last: start + CHUNK >= size})
  }
  input.value = ""
}

export function render({model}) {
  const box = document.createElement("div")
  box.className = "markup"
  const fill = () => {
    const focused = box.getRootNode().activeElement?.dataset
    box.innerHTML = model.content
    for (const control of focused?.action ? box.querySelectorAll("[data-action]") : []) {
      if (control.dataset.action === focused.action && control.dataset.value === focused.value) control.focus()
    }
  }
  model.on("content", fill)
  fill()
  box.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-action]")
    if (!button) return
    button.closest("details")?.removeAttribute("open")
    if (button.dataset.action === "link") navigator.clipboard?.writeText(location.href).catch(() => {})
    model.send_msg({action: button.dataset.action, value: button.dataset.value})
  })
  box.addEventListener("change", ({target}) => {
    if (target.dataset.upload) upload(model, target)
    else if (target.dataset.action) model.send_msg({action: target.dataset.action, value: target.value})
  })
  return box
}
