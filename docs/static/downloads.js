// On a page that was opened as a file, a browser ignores a link's `download` and shows the file instead. Nor may the page
// read that file, but it may run a script. So build_site.py writes a script beside each download, which calls this.
function saveDownload(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a.download");
  if (!link || link.protocol !== "file:") return;
  event.preventDefault();
  const script = document.createElement("script");
  script.src = `${link.href}.js`;
  script.onerror = () => location.assign(link.href);
  document.head.append(script);
});
