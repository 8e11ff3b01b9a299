import type { ObjectReview, Review } from '@gatehouse/evaluations';
import { type InputOptions, objectsOf, readInputs } from '../input/inputs.js';
import { CommandError, EXIT, type ExitCode } from './command-error.js';
import { HubClient } from './hub-client.js';
import { print, printNotice } from './output/print.js';
import { escapeControls, resourceText } from './output/text.js';
import type { VersionOptions } from './versions.js';

interface ReviewOptions extends VersionOptions, InputOptions {
  cluster?: string;
  namespace?: string;
  explain?: boolean;
  failOn?: string[];
}

const EXIT_CODES = { allowed: EXIT.ok, denied: EXIT.no, unknown: EXIT.unknown };
const POD_WARNINGS = { denied: 'would be denied', unknown: 'could not be judged' };

function findingLinesOf({ violations, unknowns }: Pick<ObjectReview, 'violations' | 'unknowns'>): string[] {
  return [
    ...violations.map(
      ({ enforcementAction, constraint, message }) => `${enforcementAction} [${constraint.name}] ${message}`,
    ),
    ...unknowns.map(({ constraint, cause, message }) => `unknown [${constraint?.name ?? cause}] ${message}`),
  ];
}

function linesOf(result: ObjectReview, explain = false): string[] {
  const { resource, decision, mutation, pods } = result;
  const podLines = pods ? [...findingLinesOf(pods), ...(pods.error ? [`mutation failed: ${pods.error}`] : [])] : [];
  const details = [
    ...findingLinesOf(result),
    ...mutation.trace.flatMap(({ applied, mutator, paths }) =>
      applied ? `mutated [${mutator.name}] ${paths.join(', ')}` : [],
    ),
    ...(mutation.error ? [`mutation failed: ${mutation.error}`] : []),
    ...(explain && mutation.diff ? mutation.diff.split('\n') : []),
    ...(podLines.length > 0 ? [`its Pods: ${pods?.decision}`, ...podLines.map((line) => `  ${line}`)] : []),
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
  for (const { resource, pods } of answer.results) {
    if (pods && pods.decision !== 'allowed')
      printNotice(`Warning: the Pods of ${resourceText(resource)} ${POD_WARNINGS[pods.decision]}.`);
  }
  if (!options.failOn?.includes('denied-pods') || answer.decision === 'denied') return EXIT_CODES[answer.decision];
  if (answer.podsDecision === undefined) {
    printNotice('Warning: this hub is too old to judge Pods.');
    return EXIT.unknown;
  }
  return EXIT_CODES[answer.podsDecision === 'allowed' ? answer.decision : answer.podsDecision];
}
