// A page that stays open must not pass for today's. It says so, and leaves any half-written note be.
const banner = document.getElementById("newer");

async function look() {
  const state = await fetch("/state").then((answer) => answer.text(), () => null);
  banner.hidden = state === banner.dataset.state;
  banner.firstElementChild.textContent =
    state === null ? "The board no longer answers, so this page may be out of date." : "There are newer results.";
}

setInterval(look, 60000);
document.addEventListener("visibilitychange", look);
