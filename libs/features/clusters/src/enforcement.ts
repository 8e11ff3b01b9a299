import type { WebhookStatus } from '@gatehouse/protocol';
import type { Enforcement, EnforcementGap } from './enforcement.schema.js';

const NAMED_NAMESPACES = 5;

const NOT_REPORTED = {
  agent: "Its agent has not reported on Gatekeeper's webhook. If it is running, upgrade it.",
  direct: "Gatehouse has not read Gatekeeper's webhook yet.",
  snapshot: "A snapshot does not show whether Gatekeeper's webhook works.",
};

/** `current` is false if the cluster has been silent or unreadable since it reported `webhook`. */
export function enforcementOf(
  webhook: WebhookStatus | undefined,
  connection: keyof typeof NOT_REPORTED,
  current: boolean,
): Enforcement {
  const hollow = webhook ? hollowGapsOf(webhook) : [];
  const partial = webhook ? partialGapsOf(webhook) : [];
  const outdated = current ? [] : ['The cluster has not been read lately, so this may be out of date.'];
  const unseen = webhook ? [...outdated, ...webhook.unseen] : [NOT_REPORTED[connection]];
  const unknown = unseen.length > 0 ? 'UNKNOWN' : undefined;
  return {
    state: current && hollow.length > 0 ? 'NONE' : (unknown ?? (partial.length > 0 ? 'PARTIAL' : 'FULL')),
    gaps: [...hollow, ...unseen.map((message) => ({ cause: 'unseen', message })), ...partial],
    gatekeeperNamespace: webhook?.gatekeeperNamespace ?? null,
    failurePolicy: webhook?.validating?.failurePolicy ?? null,
    skippedNamespaces: webhook?.skippedNamespaces ?? null,
  };
}

function hollowGapsOf({ validating, podReady }: WebhookStatus): EnforcementGap[] {
  const gaps: EnforcementGap[] = [];
  if (validating === null) {
    const message = 'Gatekeeper has no validating webhook configuration, so it is asked about no request.';
    gaps.push({ cause: 'no-webhook', message });
  }
  if (podReady === false) {
    const effect =
      validating && `, so requests are ${validating.failurePolicy === 'Fail' ? 'refused' : 'admitted'} unchecked`;
    gaps.push({ cause: 'no-webhook-pod', message: `No webhook Pod of Gatekeeper is ready${effect ?? ''}.` });
  }
  return gaps;
}

function partialGapsOf(webhook: WebhookStatus): EnforcementGap[] {
  const { validating, mutating, hasMutators, gatekeeperNamespace } = webhook;
  const gaps: EnforcementGap[] = [];
  if (hasMutators && mutating === null) {
    const message = 'Gatekeeper has no mutating webhook configuration, so its mutators change nothing.';
    gaps.push({ cause: 'no-mutating-webhook', message });
  }
  const failingOpen = Object.entries({ validating, mutating: hasMutators ? mutating : undefined }).flatMap(
    ([name, settings]) => (settings?.failurePolicy === 'Ignore' ? name : []),
  );
  if (failingOpen.length > 0) {
    const webhooks = `${failingOpen.join(' and ')} ${failingOpen.length > 1 ? 'webhooks have' : 'webhook has'}`;
    const message = `The ${webhooks} failurePolicy: Ignore, so a request that Gatekeeper does not answer is admitted.`;
    gaps.push({ cause: 'fails-open', message });
  }
  // Gatekeeper must skip its own namespace, or it could not start again after an outage.
  const skipped = (webhook.skippedNamespaces ?? []).filter((name) => name !== gatekeeperNamespace);
  if (skipped.length > 0) {
    const names =
      skipped.slice(0, NAMED_NAMESPACES).join(', ') + (skipped.length > NAMED_NAMESPACES ? ' and more' : '');
    gaps.push({ cause: 'skips-namespaces', message: `The webhook skips these namespaces: ${names}.` });
  }
  if (validating?.filtersRequests) {
    const message = 'The webhook has an objectSelector or matchConditions, which previews do not heed.';
    gaps.push({ cause: 'skips-requests', message });
  }
  return gaps;
}
