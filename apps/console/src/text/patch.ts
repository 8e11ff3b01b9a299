export interface PatchLine {
  type: 'hunk' | 'added' | 'removed' | 'kept';
  text: string;
  before?: number;
  after?: number;
}

/** Numbers the lines of a unified diff. What stands before the first hunk is left out. */
export function readPatch(patch: string): PatchLine[] {
  const lines: PatchLine[] = [];
  let [before, after] = [0, 0];
  for (const line of patch.split('\n')) {
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line);
    const text = line.slice(1);
    if (hunk) {
      [before, after] = [Number(hunk[1]), Number(hunk[2])];
      lines.push({ type: 'hunk', text: line });
    } else if (lines.length === 0) continue;
    else if (line.startsWith('+')) lines.push({ type: 'added', text, after: after++ });
    else if (line.startsWith('-')) lines.push({ type: 'removed', text, before: before++ });
    else if (line.startsWith(' ')) lines.push({ type: 'kept', text, before: before++, after: after++ });
  }
  return lines;
}
