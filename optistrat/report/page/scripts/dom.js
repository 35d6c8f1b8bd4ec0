// Building elements. Text always goes in as text, so no label can act as markup.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child !== false && child != null));
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("chart").namespaceURI, tag), attributes, children);

/** Replace a container's children. The keyboard's focus moves to the new child with the same `data-key`. */
function refill(container, ...children) {
  const key = container.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  container.replaceChildren();
  filled(container, {}, children);
  if (key) container.querySelector(`[data-key="${key}"]`)?.focus({ preventScroll: true });
}
