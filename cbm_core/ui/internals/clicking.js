// Clicks a download button once it is on the page, and once only for an id.
export default ({ data }) => {
  if (window.lastHandedOver === data.id) return
  window.lastHandedOver = data.id
  const click = tries => {
    const button = document.querySelector(`.st-key-${data.id} button`)
    button ? button.click() : tries && setTimeout(click, 50, tries - 1)
  }
  click(600)
}
