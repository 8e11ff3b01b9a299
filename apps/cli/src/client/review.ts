import type { ObjectReview, Review } from '@gatehouse/evaluations';
import { type InputOptions, objectsOf, readInputs } from '../input/inputs.js';
import { EXIT, type ExitCode, CommandError } from './command-error.js';
import { HubClient } from './hub-client.js';
import { print } from './output/print.js';
import { escapeControls, resourceText } from './output/text.js';
import type { VersionOptions } from './versions.js';

interface ReviewOptions extends VersionOptions, InputOptions {
  cluster?: string;
  namespace?: string;
  explain?: boolean;
}

const EXIT_CODES = { allowed: EXIT.ok, denied: EXIT.no, unknown: EXIT.unknown };

function linesOf({ resource, decision, violations, unknowns, mutation }: ObjectReview, explain = false): string[] {
  const details = [
    ...violations.map(
      ({ enforcementAction, constraint, message }) => `${enforcementAction} [${constraint.name}] ${message}`,
    ),
    ...unknowns.map(({ constraint, cause, message }) => `unknown [${constraint?.name ?? cause}] ${message}`),
    ...mutation.trace.flatMap(({ applied, mutator, paths }) =>
      applied ? `mutated [${mutator.name}] ${paths.join(', ')}` : [],
    ),
    ...(mutation.error ? [`mutation failed: ${mutation.error}`] : []),
    ...(explain && mutation.diff ? mutation.diff.split('\n') : []),
  ];
  return [`${decision}: ${resourceText(resource)}`, ...details.map((line) => `  ${line}`)];
}

export async function review(options: ReviewOptions): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const { cluster, set: policySet, version, namespace } = options;
  if (!cluster && !policySet) throw new CommandError('Name what to review against, with --cluster, --set or both.');
  const items = objectsOf(await readInputs(options));
  const manifests = JSON.stringify({ apiVersion: 'v1', kind: 'List', items });
  const answer = (await hub.send('POST', 'review', { manifests, cluster, policySet, version, namespace })) as Review;
  print(options, answer, () =>
    answer.results
      .flatMap((result) => linesOf(result, options.explain))
      .map(escapeControls)
      .join('\n'),
  );
  return EXIT_CODES[answer.decision];
}
