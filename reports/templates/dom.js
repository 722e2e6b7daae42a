// The plan's scripts are joined into one module, in the order that plan.html includes them.

const byId = (id) => document.getElementById(id);

// Children that are strings become text, never markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function units(value, most = 2, least = 0) {
  const digits = { minimumFractionDigits: least, maximumFractionDigits: most };
  return (value + 0).toLocaleString("en-US", digits).replace("-", "−");
}
