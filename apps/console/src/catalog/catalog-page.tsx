import { SearchXIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { useTenant } from '../api/session-context.js';
import { PacksDocument } from '../generated/graphql.js';
import { plural } from '../text/format.js';
import { Chips } from '../ui/badge.js';
import { SearchBox } from '../ui/fields.js';
import { Card, Page } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { useUrlParams } from '../ui/use-url-params.js';

export function CatalogPage(): ReactNode {
  const { page } = useTenant();
  const urlParams = useUrlParams();
  const search = urlParams.get('search');
  const query = useTenantQuery(PacksDocument, { search }, { keepPrevious: true, skipLiveRefresh: true });
  return (
    <Page
      title="Catalogue"
      summary="Ready-made policies. Pick a pack, see what it would find on your clusters, and propose it."
      actions={
        <SearchBox label="Words or a control id" value={search} onChange={(text) => urlParams.set({ search: text })} />
      }
    >
      <Loaded query={query}>
        {({ packs: { nodes } }) =>
          nodes.length === 0 ? (
            <Empty icon={SearchXIcon} title="No pack matches" />
          ) : (
            <div className="packs">
              {nodes.map(({ name, version, description, policies }) => (
                <Card key={name}>
                  <div className="row">
                    <h2>
                      <Link to={page('catalog', name)}>{name}</Link>
                    </h2>
                    <span className="muted">
                      {version} · {plural(policies.length, 'policy', 'policies')}
                    </span>
                  </div>
                  <p>{description}</p>
                  <Chips values={policies.map((policy) => policy.name)} />
                </Card>
              ))}
            </div>
          )
        }
      </Loaded>
    </Page>
  );
}
