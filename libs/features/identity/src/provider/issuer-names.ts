/** The API names a workload issuer as the operator does, and the tables hold its address, which a renaming keeps. */
import { invalid } from '@gatehouse/config';
import { issuerKey, type IssuerSettings, type OidcSettings } from './oidc-settings.js';

/** The `group_issuer` of the sign-in provider's groups. */
export const PROVIDER_GROUPS = '';

/** The `group_issuer` of an issuer's groups. A role counts only for identities with the same value. */
export function groupIssuerOf({ issuer, workload }: Pick<IssuerSettings, 'issuer' | 'workload'>): string {
  return workload ? issuerKey(issuer) : PROVIDER_GROUPS;
}

export function workloadIssuerNamed({ workloads }: OidcSettings, name: string): IssuerSettings {
  const found = workloads.find(({ workload }) => workload === name);
  if (found) return found;
  const known = workloads.map(({ workload }) => workload).join(', ') || 'none';
  throw invalid(`issuer: there is no workload issuer ${JSON.stringify(name)}. The operator has set: ${known}.`);
}

/** The name of the workload issuer at a stored address, or that address if it is no longer set. */
export function workloadNameOf({ workloads }: OidcSettings, address: string): string {
  return workloads.find(({ issuer }) => issuerKey(issuer) === address)?.workload ?? address;
}
