import { distance } from "fastest-levenshtein";

function differsByOneSwap(a: string, b: string): boolean {
  if (a.length !== b.length) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
}

/** Edits between two names, ignoring case. A swap keeps every letter, so it counts as less than one. */
function editsBetween(name: string, candidate: string): number {
  const [a, b] = [name.toLowerCase(), candidate.toLowerCase()];
  if (a === b) return 0;
  return differsByOneSwap(a, b) ? 0.5 : distance(a, b);
}

/** The candidate that `name` is most likely a misspelling of. Ties go to the earlier one. */
export function closestName(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestScore = Infinity;
  for (const candidate of candidates) {
    // One edit in three letters; any two names of one letter are an edit apart, which says nothing.
    const longest = Math.max(name.length, candidate.length);
    const allowed = longest < 2 ? 0 : Math.min(3, Math.max(1, Math.floor(longest / 3)));
    if (candidate === name || Math.abs(candidate.length - name.length) > allowed) continue;
    const edits = editsBetween(name, candidate);
    if (edits > allowed) continue;
    const score = edits + distance(name, candidate) / (4 * longest);
    if (score < bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}
