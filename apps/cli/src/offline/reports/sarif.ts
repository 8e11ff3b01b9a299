import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';

export interface SarifResult {
  rule: string;
  level: 'error' | 'warning' | 'note';
  message: string;
  file: string;
  line: number;
  column?: number;
}

/** A relative URI where possible, because code scanners resolve it against the repository. */
function uriOf(file: string): string {
  const path = relative('.', file);
  return path.startsWith('..') || isAbsolute(path)
    ? pathToFileURL(file).href
    : path.split(sep).map(encodeURIComponent).join('/');
}

export function printSarif(results: SarifResult[]): string {
  const rules = [...new Set(results.map(({ rule }) => rule))];
  const run = {
    tool: { driver: { name: 'gatehouse', rules: rules.map((id) => ({ id, shortDescription: { text: id } })) } },
    results: results.map(({ rule, level, message, file, line, column }) => ({
      ruleId: rule,
      ruleIndex: rules.indexOf(rule),
      level,
      message: { text: message },
      locations: [
        {
          physicalLocation: {
            artifactLocation: { uri: uriOf(file) },
            region: { startLine: line, startColumn: column },
          },
        },
      ],
    })),
  };
  const log = { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
  return `${JSON.stringify(log, null, 2)}\n`;
}
