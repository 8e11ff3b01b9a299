import { isLoopback } from '../http.js';

export interface ImageReference {
  /** The host and port, as Docker's config names them. */
  registry: string;
  /** The address of the repository in the distribution API, with a slash at its end. */
  url: URL;
  repository: string;
  tagOrDigest: string;
}

const REFERENCE =
  /^(?:oci:\/\/)?((?:[a-z0-9][-a-z0-9.]*|\[[0-9a-f:]+\])(?::\d{1,5})?)\/([a-z0-9][-\w.]*(?:\/[a-z0-9][-\w.]*)*)(?::(\w[-\w.]{0,127}))?(?:@(sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128}))?$/i;

export const DOCKER_HUB = { name: 'docker.io', host: 'registry-1.docker.io', login: 'https://index.docker.io/v1/' };

/** As in gator, only a registry on loopback is asked over plain HTTP. */
export function parseReference(text: string): ImageReference {
  const [, registry = '', repository = '', tag, digest] = REFERENCE.exec(text) ?? [];
  const host = registry === DOCKER_HUB.name ? DOCKER_HUB.host : registry;
  if (!URL.canParse(`https://${host}`))
    throw new Error('write it as REGISTRY/REPOSITORY:TAG or REGISTRY/REPOSITORY@DIGEST');
  const scheme = isLoopback(new URL(`https://${host}`).hostname) ? 'http' : 'https';
  const url = new URL(`${scheme}://${host}/v2/${repository}/`);
  return { registry, url, repository, tagOrDigest: digest ?? tag ?? 'latest' };
}
