// The page is complete without this: it adds the search box, and unfolds what belongs on paper.
const all = (selector) => [...document.querySelectorAll(selector)];
const folds = new Map(all("details").map((fold) => [fold, fold.open]));

const find = document.getElementById("find");
if (find) {
  find.hidden = false;
  find.addEventListener("input", () => {
    const text = find.value.trim().toLowerCase();
    for (const fold of all("details.center, details.group")) {
      const names = [...fold.querySelectorAll("summary b, tbody th")];
      fold.hidden = !names.some((name) => name.textContent.toLowerCase().includes(text));
      fold.open = text ? true : folds.get(fold);
    }
    for (const overview of all("#overview")) overview.hidden = text !== "";
  });
}

let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = all("details.prints:not([open])");
  for (const fold of unfolded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of unfolded) fold.open = false;
});
