import { example } from '@gatehouse/testing';

export const POLICIES = example('quickstart/policies.yaml');
export const namespaces = (...names: string[]) =>
  names.map((name) => JSON.stringify({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } })).join('\n---\n');
export const file = (name: string, text: string) => ({ name, mimeType: 'application/yaml', buffer: Buffer.from(text) });
