document.documentElement.lang = language;
if (cookie) document.cookie = `${cookie}; Path=/; Max-Age=${seconds}; SameSite=Lax`;

// Streamlit has no translations, so its own words are replaced where it shows them.
const places = `[data-testid="stFileUploaderDropzone"], [role="listbox"], [data-testid="stSelectboxVirtualDropdownEmpty"],
  [data-testid="stToolbar"], [data-testid="stConnectionStatus"], [data-testid="stTooltipContent"], [role="dialog"] h2`;
const english = (window.erbEnglish ??= new WeakMap());
const reworded = (words) => {
  for (const [pattern, own] of Object.entries(wording)) {
    const found = words.match(new RegExp(`^${pattern.replace("{}", "(.+)")}$`));
    if (found) return own.replace("{}", () => found[1]);
  }
  return words;
};
const reword = () => {
  for (const place of document.querySelectorAll(places)) {
    const texts = document.createTreeWalker(place, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const node = texts.currentNode;
      const known = english.get(node);
      const original = known?.shown === node.data ? known.original : node.data;
      const shown = reworded(original);
      english.set(node, { original, shown });
      if (shown !== node.data) node.data = shown;
    }
  }
};
window.erbRewording?.disconnect();
window.erbRewording = new MutationObserver(reword);
window.erbRewording.observe(document.body, { childList: true, characterData: true, subtree: true });
reword();
