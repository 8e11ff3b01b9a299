import { objectRef } from '@gatehouse/protocol';
import { expect, it } from 'vitest';
import { targetsOf } from './targets.js';

it("puts a Config where the cluster's Gatekeeper looks for it, and keeps the name that the hub knows", () => {
  const metadata = { name: 'config', namespace: 'gatekeeper-system' };
  const config = { apiVersion: 'config.gatekeeper.sh/v1alpha1', kind: 'Config', metadata, spec: {} };
  const [target] = targetsOf({ owner: 'one', manifests: [config], settings: { adopt: [objectRef(config)] } }, 'policy');
  expect(target).toMatchObject({ ref: { namespace: 'policy' }, manifestRef: metadata, adoptable: true });
});
