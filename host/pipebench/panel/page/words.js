// The viewer's language. locales/es/page/page.po holds the Spanish of every text marked here.

let catalogue = {};
export let language = "en";

export async function useLanguage(code) {
  catalogue = await (await fetch(`/api/words?lang=${code}`)).json();
  language = document.documentElement.lang = code;
}

export function _(english, values = {}) {
  return (catalogue[english] ?? english).replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
}
