import { FlaskConicalIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useTenantQuery, useWholeList } from '../api/hooks.js';
import { ClusterNamesDocument, PolicySetNamesDocument, ReviewDocument } from '../generated/graphql.js';
import { useVersionChoices } from '../policies/version-choices.js';
import { Editor } from '../ui/editor/editor.js';
import { Picker } from '../ui/fields.js';
import { Page } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { useUrlParams, useDebounced } from '../ui/use-url-params.js';
import { Verdict } from './verdict.js';

const EXAMPLE = `apiVersion: v1
kind: Pod
metadata:
  name: web
  namespace: default
spec:
  containers:
    - name: web
      image: nginx:latest
`;

function Playground({ clusters, sets }: { clusters: string[]; sets: string[] }): ReactNode {
  const urlParams = useUrlParams();
  const [text, setText] = useState(EXAMPLE);
  const manifests = useDebounced(text);
  const untouched = !urlParams.all('cluster') && !urlParams.all('policySet');
  const cluster = untouched ? clusters[0] : urlParams.get('cluster');
  const policySet = untouched && !cluster ? sets[0] : urlParams.get('policySet');
  const version = urlParams.get('version');
  const versions = useVersionChoices(policySet ?? '').data ?? [];
  const ready = Boolean((cluster ?? policySet) && manifests.trim());
  const review = useTenantQuery(
    ReviewDocument,
    { manifests, cluster, policySet, version: version ? Number(version) : undefined },
    { keepPrevious: true, skipLiveRefresh: true, enabled: ready },
  );
  return (
    <>
      <div className="row">
        <Picker
          label="Cluster"
          value={cluster}
          choices={[['', 'No cluster'], ...clusters.map((name) => [name, `On ${name}`] as const)]}
          onChange={(name) => urlParams.set({ cluster: [name], policySet })}
        />
        <Picker
          label="Policies"
          value={policySet}
          choices={[['', 'Under what it enforces now'], ...sets.map((name) => [name, `Under ${name}`] as const)]}
          onChange={(name) => urlParams.set({ cluster: [cluster ?? ''], policySet: name, version: undefined })}
        />
        {policySet && (
          <Picker
            label="Version"
            value={version}
            choices={[['', 'Newest version'], ...versions]}
            onChange={(number) => urlParams.set({ version: number })}
          />
        )}
      </div>
      <div className="columns fill playground">
        <div className="card pane">
          <Editor label="Manifest" initial={EXAMPLE} onChange={setText} />
        </div>
        <section className="stack scroller" aria-label="Verdict" aria-busy={review.isFetching} tabIndex={0}>
          {ready ? (
            <Loaded query={review}>
              {({ review: { results } }) => results.map((verdict, index) => <Verdict key={index} verdict={verdict} />)}
            </Loaded>
          ) : (
            <Empty icon={FlaskConicalIcon} title="Nothing to judge yet">
              Paste a manifest, and pick a cluster or a policy set.
            </Empty>
          )}
        </section>
      </div>
    </>
  );
}

export function PlaygroundPage(): ReactNode {
  const clusters = useWholeList(ClusterNamesDocument, {});
  const sets = useWholeList(PolicySetNamesDocument, {});
  return (
    <Page
      title="Playground"
      summary="Paste manifests or an AdmissionReview, and see what admission would do. Nothing is stored."
    >
      <Loaded query={clusters}>
        {(allClusters) => (
          <Loaded query={sets}>
            {(allSets) => (
              <Playground
                clusters={allClusters.map(({ name }) => name)}
                sets={allSets.flatMap(({ name, latestVersion }) => (latestVersion ? name : []))}
              />
            )}
          </Loaded>
        )}
      </Loaded>
    </Page>
  );
}
