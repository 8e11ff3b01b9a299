import { type LocatedValue, type Path, type FieldProblem, warning } from '@gatehouse/manifests';
import { readSuite } from '../files/suite.js';
import { checkFields } from './object.js';
import { SUITE } from './schemas.js';

/**
 * Finds a suite's unknown fields and missing files; a misspelt `violations` could invert an assertion. All are
 * warnings, because no cluster receives a suite.
 */
export function checkSuite({ file, value }: LocatedValue, paths: ReadonlySet<string>): FieldProblem[] {
  const named = readSuite(file, value).tests.flatMap((test, t): [string, Path][] => [
    ...(['template', 'constraint', 'expansion'] as const).map((field): [string, Path] => [
      test[field],
      ['tests', t, field],
    ]),
    ...test.cases.flatMap(({ object, inventory }, c) =>
      [object, ...inventory].map((name): [string, Path] => [name, ['tests', t, 'cases', c]]),
    ),
  ]);
  return [
    ...checkFields(SUITE, value).map((problem) => ({ ...problem, severity: 'warning' as const })),
    ...named
      .filter(([name]) => name !== '' && !paths.has(name))
      .map(([name, path]) =>
        warning(
          'missing-file',
          path,
          `the suite names ${name}, which is not among the files`,
          'add the file, or correct the path',
        ),
      ),
  ];
}
