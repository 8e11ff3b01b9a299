import { DownloadIcon, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { Link } from 'react-router';

export interface ButtonAppearance {
  variant?: 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  small?: boolean;
}

const classOf = ({ variant, small }: ButtonAppearance): string =>
  ['button', variant, small && 'small'].filter(Boolean).join(' ');

export function Button({
  variant,
  small,
  icon: Icon,
  children,
  ...rest
}: ButtonAppearance & ComponentProps<'button'>): ReactNode {
  return (
    <button type="button" className={classOf({ variant, small })} {...rest}>
      {Icon && <Icon />}
      {children}
    </button>
  );
}

export function IconButton({
  label,
  ...rest
}: { label: string; icon: LucideIcon } & ComponentProps<'button'>): ReactNode {
  return <Button variant="quiet" small aria-label={label} title={label} {...rest} />;
}

export function LinkButton({
  to,
  icon: Icon,
  children,
  ...appearance
}: ButtonAppearance & { to: string; children: ReactNode }): ReactNode {
  return (
    <Link className={classOf(appearance)} to={to}>
      {Icon && <Icon />}
      {children}
    </Link>
  );
}

export function DownloadLink({ href, children }: { href: string; children: ReactNode }): ReactNode {
  return (
    <a className="button" href={href} download>
      <DownloadIcon />
      {children}
    </a>
  );
}
