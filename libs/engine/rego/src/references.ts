/** Finds the dotted names in Rego text, outside strings and comments. OPA does all real parsing. */

export interface Reference {
  /** The leading constant steps: `data.lib["a"][x].b` gives data, lib, a. */
  path: string[];
  start: number;
  end: number;
  /** Set if the name follows the keyword `package` or `import`. */
  statement?: 'package' | 'import';
  called: boolean;
  /** Whether the name is outside all braces and brackets, as a rule's name is. */
  isTopLevel: boolean;
}

export interface Scan {
  references: Reference[];
  comments: { start: number; end: number }[];
  /** The offsets just behind each brace or bracket that closes at the top level. */
  topLevelEnds: number[];
  /** Where the first template string starts. */
  templateString?: number;
}

const TOKEN = /#[^\n]*|\$["`]|"(?:[^"\\\n]|\\.)*"|`[^`]*`|\d[\w.]*|\.?[A-Za-z_]\w*|[{}[\]]/g;
const STEP = /\.([A-Za-z_]\w*)|\[\s*"([^"\\\n]*)"\s*\]|\[\s*`([^`]*)`\s*\]/y;

/** Skips a template string's text, up to its next expression or its end. */
function skipTemplateText(text: string, from: number, quote: string): { end: number; opensExpression: boolean } {
  for (let at = from; at < text.length; at++) {
    const char = text[at];
    if (char === '\\' && (quote === '"' || text[at + 1] === '{')) at++;
    else if (char === quote || char === '{') return { end: at + 1, opensExpression: char === '{' };
  }
  return { end: text.length, opensExpression: false };
}

export function scanRego(text: string): Scan {
  const scan: Scan = { references: [], comments: [], topLevelEnds: [] };
  // The open braces and brackets; for a brace that interrupts a template string, the string's quote.
  const open: string[] = [];
  let statement: Reference['statement'];
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(text));) {
    const [token] = match;
    if (token[0] === '#') {
      scan.comments.push({ start: match.index, end: TOKEN.lastIndex });
      continue;
    }
    if (token[0] === '$') scan.templateString ??= match.index;
    const quote = token[0] === '$' ? token[1] : token === '}' || token === ']' ? open.pop() : undefined;
    if ((quote === '{' || quote === '[') && open.length === 0) scan.topLevelEnds.push(TOKEN.lastIndex);
    if (quote === '"' || quote === '`') {
      const { end, opensExpression } = skipTemplateText(text, TOKEN.lastIndex, quote);
      if (opensExpression) open.push(quote);
      TOKEN.lastIndex = end;
    } else if (token === '{' || token === '[') {
      open.push(token);
    } else if (/^[A-Za-z_]/.test(token)) {
      const path = [token];
      let end = (STEP.lastIndex = TOKEN.lastIndex);
      for (let step; (step = STEP.exec(text)); end = STEP.lastIndex) path.push(step[1] ?? step[2] ?? step[3] ?? '');
      TOKEN.lastIndex = end;
      if (path.length === 1 && (token === 'package' || token === 'import')) {
        statement = token;
        continue;
      }
      scan.references.push({
        path,
        start: match.index,
        end,
        statement,
        called: text[end] === '(',
        isTopLevel: open.length === 0,
      });
    }
    statement = undefined;
  }
  return scan;
}

export function referencesIn(text: string): Reference[] {
  return scanRego(text).references;
}

/** Line and column from 1, counted as OPA counts them. */
export function positionOf(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split('\n');
  return { line: lines.length, column: [...(lines.at(-1) ?? '')].length + 1 };
}
