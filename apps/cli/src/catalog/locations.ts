import { decodeText, messageOf } from '@gatehouse/base';
import { type Catalog, type CatalogSource, folderSource, openCatalog } from '@gatehouse/catalog';
import { packageFile } from '@gatehouse/config';
import { fetchFor, isLoopback } from '../input/http.js';

const MAX_FILE_BYTES = 8 * 2 ** 20;
const MAX_REDIRECTS = 5;
const TIMEOUT_MILLISECONDS = 30_000;

export const isUrl = (location: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(location);

async function download(start: URL): Promise<Buffer> {
  const [send, signal] = [await fetchFor(start), AbortSignal.timeout(TIMEOUT_MILLISECONDS)];
  for (let url = start, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await send(url, { redirect: 'manual', signal });
    if (response.ok) {
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of response.body ?? []) {
        if ((size += chunk.length) > MAX_FILE_BYTES)
          throw new Error(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB`);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    }
    await response.body?.cancel();
    const location = response.status < 400 && response.headers.get('location');
    if (!location) throw new Error(`the server answered with ${response.status}`);
    url = new URL(location, url);
    if (url.origin !== start.origin) throw new Error(`it redirects to another server, ${url.origin}`);
  }
  throw new Error('it redirects too often');
}

/** Only the command reads catalogues on the web. The hub has none of this code. */
function urlSource(location: string): CatalogSource {
  if (!URL.canParse(location)) throw new Error('--catalog is not a valid URL');
  const url = new URL(location);
  if (url.username || url.password || url.search)
    throw new Error(
      "a catalogue's URL is stored in catalog.lock, so it may hold no credentials or query; use a checkout",
    );
  if (url.protocol !== 'https:' && !(url.protocol === 'http:' && isLoopback(url.hostname)))
    throw new Error(`cannot read ${url}: a catalogue's URL must use https, or http on loopback`);
  const folder = new URL('.', url).href;
  return {
    index: url.pathname.split('/').at(-1) || 'catalog.yaml',
    url: folder,
    async read(path) {
      const file = new URL(`./${path}`, folder);
      const bytes = await download(file).catch((cause: Error) => {
        throw new Error(`cannot read ${file}: ${messageOf(cause.cause ?? cause)}`, { cause });
      });
      return { path: file.href, content: decodeText(bytes, file.href) };
    },
  };
}

/** The built-in catalogue, unless a path or URL is given. */
export function catalogAt(location = packageFile('catalog')): Promise<Catalog> {
  return openCatalog(isUrl(location) ? urlSource(location) : folderSource(location));
}
