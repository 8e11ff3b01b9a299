/** What one side answered for each labelled case, as lines in no particular order. */
export type Answers = Map<string, string[]>;

export interface Difference {
  label: string;
  onlyGatekeeper: string[];
  onlyGatehouse: string[];
}

export interface Comparison {
  title: string;
  /** What was asked, such as `73 constraints x 240 objects`. */
  inputs: string;
  /** How many lines Gatekeeper gave. */
  compared: number;
  differences: Difference[];
}

export function collect(lines: Iterable<readonly [label: string, line: string]>): Answers {
  const answers: Answers = new Map();
  for (const [label, line] of lines) answers.set(label, [...(answers.get(label) ?? []), line]);
  return answers;
}

/** The lines of `a` that `b` lacks. A line given twice must be there twice. */
function surplus(a: string[], b: string[]): string[] {
  const unmatched = [...b];
  return a.filter((line) => !unmatched.includes(line) || !unmatched.splice(unmatched.indexOf(line), 1));
}

export function compare(title: string, inputs: string, gatekeeper: Answers, gatehouse: Answers): Comparison {
  const compared = [...gatekeeper.values()].flat().length;
  if (compared === 0) throw new Error(`${title}: Gatekeeper gave no answers, so nothing was compared`);
  const differences = [...new Set([...gatekeeper.keys(), ...gatehouse.keys()])]
    .map((label) => {
      const [theirs, ours] = [gatekeeper.get(label) ?? [], gatehouse.get(label) ?? []];
      return { label, onlyGatekeeper: surplus(theirs, ours), onlyGatehouse: surplus(ours, theirs) };
    })
    .filter(({ onlyGatekeeper, onlyGatehouse }) => onlyGatekeeper.length + onlyGatehouse.length > 0);
  return { title, inputs, compared, differences };
}

export function report({ title, inputs, compared, differences }: Comparison, shown: number): string {
  const details = differences
    .slice(0, shown)
    .flatMap(({ label, onlyGatekeeper, onlyGatehouse }) => [
      `  ${label}`,
      ...onlyGatekeeper.map((line) => `    Gatekeeper: ${line}`),
      ...onlyGatehouse.map((line) => `    Gatehouse:  ${line}`),
    ]);
  return [`${title}: ${inputs}; ${compared} answers, ${differences.length} differences`, ...details].join('\n');
}
