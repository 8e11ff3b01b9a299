export interface Image {
  domain: string;
  path: string;
  /** With its leading `:` or `@`. */
  tag: string;
}

/** The first segment is a domain only if it holds a dot or a port, or is `localhost`. */
export function parseImage(reference: string): Image {
  const slash = reference.indexOf('/');
  const first = slash < 0 ? '' : reference.slice(0, slash);
  const domain = /[.:]|^localhost$/.test(first) ? first : '';
  const rest = domain ? reference.slice(slash + 1) : reference;
  const mark = rest.search(/[:@]/);
  return mark < 0 ? { domain, path: rest, tag: '' } : { domain, path: rest.slice(0, mark), tag: rest.slice(mark) };
}

export function rewriteImage(reference: string, parts: Image): string {
  const old = parseImage(reference);
  const domain = parts.domain || old.domain;
  return `${domain && `${domain}/`}${parts.path || old.path}${parts.tag || old.tag}`;
}

export function isImageDomain(text: string): boolean {
  return /^(?:\w[\w-]*\.[\w.-]*\w|localhost)(?::\d+)?$/.test(text);
}

export function isImagePath(text: string): boolean {
  return /^[a-z0-9]+(?:(?:[._/]|__|-+)[a-z0-9]+)*$/.test(text);
}

export function isImageTag(text: string): boolean {
  return /^(?::\w[\w.-]{0,127}|@[A-Za-z][A-Za-z0-9]*(?:[-_+.][A-Za-z][A-Za-z0-9]*)*:[0-9A-Fa-f]{32,})$/.test(text);
}
