// Sphinx's own weights, but a lesson comes before any other page that matches as well, and the gallery, which repeats the
// lessons' captions, and the API reference come last.
var Scorer = {
  score: ([page, title, , , score]) => {
    if (page === "api") return score - 200;
    if (page.endsWith("_figures")) return score - 100;
    const lesson = page.match(/^notebooks\/(\d+)/);
    if (!lesson) return score;
    const query = new URLSearchParams(location.search).get("q").trim().toLowerCase();
    const pageTitle = title.split(" > ")[0].toLowerCase();
    if (pageTitle.includes(query)) return score + 10;
    return score + 0.5 - Number(lesson[1]) / 100; // of equal lessons, the one that the course teaches first
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
