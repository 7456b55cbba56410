// Fits the server's left-to-right plan of the bench to the width at hand.

const SHRINK = 0.72;
const LETTER = 7.2;

function moved(plan, move) {
  const place = (each) => {
    const [x, y] = move(each.x, each.y);
    return { ...each, x, y };
  };
  return {
    pipes: plan.pipes.map((pipe) => ({ ...pipe, corners: pipe.corners.map(([x, y]) => move(x, y)) })),
    symbols: plan.symbols.map(place),
    differentials: plan.differentials.map(({ name, from, to, y }) => ({ name, from: move(from, y), to: move(to, y) })),
  };
}

/** A short bench is spread out, so that its text is no larger than a long one's. */
export function across(plan, width) {
  const wider = Math.min(2, Math.max(1, width / plan.width));
  return { ...moved(plan, (x, y) => [x * wider, y]), width: plan.width * wider, height: plan.height, upright: false };
}

/** On a phone the water runs down the page. Each row becomes a column, with its text on the right. */
export function downwards(plan) {
  const rows = [...new Set(plan.symbols.map(({ y }) => y))].sort((a, b) => a - b);
  const letters = (row) => Math.max(
    ...plan.symbols.filter(({ y }) => y === row).map(({ kind, name, gauge }) => (gauge ? name.length + 6 : kind === "tap" ? 0 : kind === "meter" ? 11 : name.length + 1)),
    ...plan.differentials.filter(({ y }) => y === row).map(({ name }) => name.length + 3));
  const lefts = [44];
  for (const row of rows) lefts.push(lefts.at(-1) + 32 + LETTER * letters(row));
  const move = (x, y) => {
    const column = rows.findLastIndex((row) => row <= y);
    const bypass = y - rows[column];
    return [lefts[column] - (bypass && bypass - 16), x * SHRINK + 14];
  };
  return { ...moved(plan, move), width: lefts.at(-1) - 12, height: plan.width * SHRINK + 10, upright: true };
}
