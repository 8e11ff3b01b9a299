import type { KubeObject } from '@gatehouse/manifests';

export { doubling, saying } from '../../../rego/src/rules.fixture.js';

export function template(kind: string, rego: string, source: object = {}): KubeObject {
  const code = [{ engine: 'Rego', source: { rego, ...source } }];
  return {
    apiVersion: 'templates.gatekeeper.sh/v1beta1',
    kind: 'ConstraintTemplate',
    metadata: { name: kind.toLowerCase() },
    spec: { crd: { spec: { names: { kind } } }, targets: [{ target: 'admission.k8s.gatekeeper.sh', code }] },
  };
}
