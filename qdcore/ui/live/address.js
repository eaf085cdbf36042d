// Put the settings in the address bar, without adding to the history.
export default function ({ data: { query } }) {
  history.replaceState(history.state, "", query ? `${location.pathname}?${query}` : location.pathname);
}
