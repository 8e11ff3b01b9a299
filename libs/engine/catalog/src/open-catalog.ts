import { valueAt } from '@gatehouse/manifests';
import type { Catalog } from './catalog.js';
import type { CatalogSource } from './catalog-source.js';
import { readGatehouseCatalog } from './gatehouse-catalog.js';
import { readGatorCatalog } from './gator-catalog.js';
import { errorIn, onlyDocumentOf } from './parse-document.js';

export async function openCatalog(source: CatalogSource): Promise<Catalog> {
  const index = onlyDocumentOf(await source.read(source.index), 'the catalogue');
  const kind = valueAt(index.value, 'kind');
  if (kind === 'Catalog') return readGatehouseCatalog(source, index);
  if (kind === 'PolicyCatalog') return readGatorCatalog(source, index);
  throw errorIn(index, ['kind'], "this is no catalogue: its kind is neither Catalog nor gator's PolicyCatalog");
}
