const NAME = String.raw`(?:ONLY\s+)?(?:public\.)?"?(\w+)"?`;
const WRITTEN = new RegExp(String.raw`\b(?:INSERT\s+INTO|MERGE\s+INTO|UPDATE|DELETE\s+FROM|TRUNCATE)\s+${NAME}`, 'g');
const FIRST_NAME = new RegExp(String.raw`^\s*${NAME}(?![\w.(])`);
const SOURCES = /\b(?:(?<!(?:DELETE|DISTINCT)\s+)FROM|JOIN|USING)\b/g;
const END_OF_SOURCES = /^\s(?:WHERE|GROUP|ORDER|HAVING|LIMIT|RETURNING|UNION|EXCEPT|SELECT|SET|WINDOW|FOR)\b/;

/** Where each item starts in the comma-separated list of sources that begins at `start`. */
function itemStarts(text, start) {
  const starts = [start];
  for (let index = start, depth = 0; index < text.length && depth >= 0; index++) {
    if (text[index] === '(') depth++;
    else if (text[index] === ')') depth--;
    else if (depth === 0 && text[index] === ',') starts.push(index + 1);
    else if (depth === 0 && END_OF_SOURCES.test(text.slice(index, index + 12))) break;
  }
  return starts;
}

/** The names that SQL text writes and reads. Keywords count in upper case only, which tells SQL from prose. */
export function tablesInSql(text) {
  const subqueries = [...text.matchAll(/(\w+) AS (?:(?:NOT )?MATERIALIZED )?\(/g)].map(([, name]) => name);
  const read = [...text.matchAll(SOURCES)]
    .flatMap((match) => itemStarts(text, match.index + match[0].length))
    .map((start) => FIRST_NAME.exec(text.slice(start))?.[1])
    .filter((name) => name && !subqueries.includes(name));
  return { written: [...text.matchAll(WRITTEN)].map(([, name]) => name), read };
}
