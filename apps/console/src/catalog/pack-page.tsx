import { useState, type ReactNode } from 'react';
import { Link, useParams } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { useTenant } from '../api/session-context.js';
import { PackDocument, type PackFragment } from '../generated/graphql.js';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { Page } from '../ui/page.js';
import { Loaded, Notice } from '../ui/states.js';
import { PackForm } from './pack-form.js';
import { PackImpact, type PackPreview, ProposePack } from './pack-impact.js';

function PackSteps({ pack, hasClusters }: { pack: PackFragment; hasClusters: boolean }): ReactNode {
  const { page } = useTenant();
  const [preview, setPreview] = useState<PackPreview>();
  function show(next: PackPreview): void {
    setPreview(next);
    document.querySelector('.page')?.scrollIntoView();
  }
  return (
    <Page
      title={pack.name}
      parent={{ to: page('catalog'), label: 'Catalogue' }}
      status={<Badge title={pack.digest}>{pack.version}</Badge>}
      summary={pack.description}
      actions={
        preview && (
          <>
            <Button onClick={() => setPreview(undefined)}>Change the settings</Button>
            <ProposePack pack={pack.name} preview={preview} />
          </>
        )
      }
    >
      {!hasClusters && (
        <Notice tone="info">
          <Link to={page('clusters')}>Connect a cluster</Link> to see what this pack would find there.
        </Notice>
      )}
      {preview && <PackImpact preview={preview} />}
      <div hidden={preview !== undefined}>
        <div className="stack">
          <PackForm published={pack} onPreview={show} />
        </div>
      </div>
    </Page>
  );
}

export function PackPage(): ReactNode {
  const { name = '' } = useParams();
  const query = useTenantQuery(PackDocument, { name }, { skipLiveRefresh: true });
  return (
    <Loaded query={query}>
      {({ pack, clusters }) => <PackSteps key={name} pack={pack} hasClusters={clusters.totalCount > 0} />}
    </Loaded>
  );
}
