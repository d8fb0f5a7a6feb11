// Fetches the page anew every second. Unlike a reload, that keeps the last view once the run is over.
async function refresh() {
  try {
    const response = await fetch(location.href, { cache: "no-store", signal: AbortSignal.timeout(5000) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const main = document.querySelector("main");
    main.replaceChildren(...page.querySelector("main").childNodes);
    main.dataset.renewed = new Date().toISOString();
    document.getElementById("silent").hidden = true;
  } catch {
    document.getElementById("silent").hidden = false;
  }
  setTimeout(refresh, 1000);
}
setTimeout(refresh, 1000);
