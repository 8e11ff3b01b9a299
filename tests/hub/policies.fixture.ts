/** A template and a constraint that require labels on Namespaces. */
export function requiredLabels({
  name = 'must-have-team',
  labels = ['team'],
  action = 'deny',
  kind = 'RequiredLabels',
} = {}) {
  return `${template(kind)}---\n${constraint({ name, labels, action, kind })}`;
}

export const template = (
  kind = 'RequiredLabels',
  words = 'you must provide labels',
) => `apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: ${kind.toLowerCase()}
spec:
  crd:
    spec:
      names:
        kind: ${kind}
      validation:
        openAPIV3Schema:
          type: object
          properties:
            labels: { type: array, items: { type: string } }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package requiredlabels
        violation[{"msg": msg}] {
          missing := {label | label := input.parameters.labels[_]} - {label | input.review.object.metadata.labels[label]}
          count(missing) > 0
          msg := sprintf("${words}: %v", [missing])
        }
`;

export const constraint = ({
  name = 'must-have-team',
  labels = ['team'],
  action = 'deny',
  kind = 'RequiredLabels',
} = {}) => `apiVersion: constraints.gatekeeper.sh/v1beta1
kind: ${kind}
metadata:
  name: ${name}
spec:
  enforcementAction: ${action}
  match:
    kinds: [{ apiGroups: [""], kinds: [Namespace] }]
    excludedNamespaces: [kube-system, gatekeeper-system]
  parameters:
    labels: ${JSON.stringify(labels)}
`;

export const namespaces = (entries: Record<string, object>) =>
  Object.entries(entries)
    .map(([name, labels]) => JSON.stringify({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } }))
    .join('\n---\n');
