// A page from a file may be refused the clipboard. The text is then left selected, for Ctrl+C.
byId("copy-methods").addEventListener("click", async () => {
  const text = [...byId("methods-text").querySelectorAll("p, li")].map((part) => part.textContent).join("\n");
  try {
    await navigator.clipboard.writeText(text);
    byId("copied").textContent = "Copied.";
  } catch {
    getSelection().selectAllChildren(byId("methods-text"));
    byId("copied").textContent = "The text is selected: copy it with your browser.";
  }
});
