// Some browsers open the clipboard only during the click, so browser.js opens it then, with a
// promise that this keeps. It acts once for an id, as Streamlit may run it again.
export default ({ data, parentElement }) => {
  if (window.lastHandedOver === data.id) return
  window.lastHandedOver = data.id
  const bytes = Uint8Array.from(atob(data.png), letter => letter.charCodeAt(0))
  const say = text => () => parentElement.querySelector("small").textContent = text
  window.copying?.deliver(new Blob([bytes], { type: "image/png" }))
  window.copying?.done.then(say("Copied"), say("The browser refused"))
}
