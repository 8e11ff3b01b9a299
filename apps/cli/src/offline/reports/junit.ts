export interface JunitCase {
  name: string;
  classname: string;
  seconds?: number;
  skipped?: boolean;
  failure?: string;
  /** Shown with a case that does not fail. */
  note?: string;
}

export interface JunitSuite {
  name: string;
  cases: JunitCase[];
}

const NOT_IN_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escape(text: string): string {
  return text.replace(NOT_IN_XML, '\ufffd').replace(/[<>&"\t\n\r]/g, (c) => `&#${c.charCodeAt(0)};`);
}

function counts(cases: JunitCase[]): string {
  const failures = cases.filter(({ failure }) => failure !== undefined).length;
  return `tests="${cases.length}" failures="${failures}" errors="0" skipped="${cases.filter(({ skipped }) => skipped).length}"`;
}

function printCase({ name, classname, seconds = 0, skipped, failure, note }: JunitCase): string {
  let body = note === undefined ? '' : `<system-out>${escape(note)}</system-out>`;
  if (skipped) body = '<skipped/>';
  if (failure !== undefined) body = `<failure message="${escape(failure)}">${escape(failure)}</failure>`;
  return `    <testcase name="${escape(name)}" classname="${escape(classname)}" time="${seconds.toFixed(3)}">${body}</testcase>\n`;
}

export function printJunit(suites: JunitSuite[]): string {
  const body = suites.map(
    ({ name, cases }) =>
      `  <testsuite name="${escape(name)}" ${counts(cases)}>\n${cases.map(printCase).join('')}  </testsuite>\n`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${counts(suites.flatMap(({ cases }) => cases))}>\n${body.join('')}</testsuites>\n`;
}
