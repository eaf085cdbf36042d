// Keep a frame or a picture for the board, which may be mounted before or after it arrives.
export default function ({ data: { id, name, content } }) {
  window.qdSupplies ??= new Map();
  window.qdSupplies.set(name, { id, content });
  window.dispatchEvent(new Event("qd-supplied"));
}
