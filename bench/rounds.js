export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Takes named measurements in turn, so that they share the machine's moods. Gives each one's first
 * result, with the median of `seconds` and the largest `peak`. `repeats` picks, from the first
 * results, those that are worth further rounds.
 */
export function inTurn(measurements, rounds, repeats = () => true) {
  const names = Object.keys(measurements);
  const firsts = Object.fromEntries(names.map((name) => [name, measurements[name]()]));
  const results = new Map(names.map((name) => [name, [firsts[name]]]));
  const repeated = names.filter((name) => repeats(name, firsts));
  for (let round = 1; round < rounds; round++)
    for (const name of repeated) results.get(name).push(measurements[name]());

  const summary = (all) => {
    const times = all.map(({ seconds }) => seconds);
    const peak = all[0].peak && Math.max(...all.map((each) => each.peak));
    return { ...all[0], seconds: median(times), times, peak };
  };
  return Object.fromEntries(names.map((name) => [name, summary(results.get(name))]));
}

export function wallTime(work) {
  const start = performance.now();
  work();
  return { seconds: (performance.now() - start) / 1000 };
}
