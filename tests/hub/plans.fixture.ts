import { template } from './policies.fixture.js';

const stream = (...objects: (object | string)[]) =>
  objects.map((object) => (typeof object === 'string' ? object : JSON.stringify(object))).join('\n---\n');

export const registryTemplate = {
  apiVersion: 'templates.gatekeeper.sh/v1',
  kind: 'ConstraintTemplate',
  metadata: { name: 'registries' },
  spec: {
    crd: {
      spec: {
        names: { kind: 'Registries' },
        validation: {
          openAPIV3Schema: { type: 'object', properties: { allowed: { type: 'array', items: { type: 'string' } } } },
        },
      },
    },
    targets: [
      {
        target: 'admission.k8s.gatekeeper.sh',
        rego: `package registries
allowed(image) { startswith(image, input.parameters.allowed[_]) }
violation[{"msg": msg}] {
  image := input.review.object.spec.containers[_].image
  not allowed(image)
  msg := sprintf("%v is not from %v", [image, input.parameters.allowed])
}`,
      },
    ],
  },
};

export const registryConstraint = (allowed = ['registry.example.com/']) => ({
  apiVersion: 'constraints.gatekeeper.sh/v1beta1',
  kind: 'Registries',
  metadata: { name: 'trusted-registries' },
  spec: { match: { kinds: [{ apiGroups: [''], kinds: ['Pod'] }] }, parameters: { allowed } },
});

export const registries = (allowed?: string[]) => stream(registryTemplate, registryConstraint(allowed));

/** Moves every image to a registry that `registries()` does not allow. */
export const mirror = stream({
  apiVersion: 'mutations.gatekeeper.sh/v1alpha1',
  kind: 'AssignImage',
  metadata: { name: 'mirror' },
  spec: {
    applyTo: [{ groups: [''], versions: ['v1'], kinds: ['Pod'] }],
    location: 'spec.containers[name: *].image',
    parameters: { assignDomain: 'mirror.example.com' },
  },
});

export const deployment = (name: string, image = 'registry.example.com/app:1') => ({
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: { name, namespace: 'shop' },
  spec: { template: { spec: { containers: [{ name: 'app', image }] } } },
});

export const pod = (name: string, image = 'registry.example.com/app:1', namespace = 'shop') => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, namespace },
  spec: { containers: [{ name: 'app', image }] },
});

export const shop = (...objects: object[]) =>
  stream({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop' } }, ...objects);

export const skipping = (...excludedNamespaces: string[]) =>
  stream({
    apiVersion: 'config.gatekeeper.sh/v1alpha1',
    kind: 'Config',
    metadata: { name: 'config', namespace: 'gatekeeper-system' },
    spec: { match: [{ excludedNamespaces, processes: ['*'] }] },
  });

/** The template of `requiredLabels()` with other code, beside the given constraints. */
export const reworded = (...constraints: string[]) => stream(template('RequiredLabels', 'reworded'), ...constraints);
