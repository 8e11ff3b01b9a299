import { XIcon } from 'lucide-react';
import { useEffect, useId, useRef, type ReactNode } from 'react';
import { createPortal } from 'react-dom';
import { IconButton } from './button.js';

interface DialogProps {
  title: string;
  /** `drawer` stands at the right edge, for looking at one row of a list. */
  shape?: 'wide' | 'drawer';
  onClose: () => void;
  children: ReactNode;
}

/** A modal dialog that is open while it is rendered. The browser traps the focus in it, and restores it afterwards. */
export function Dialog({ title, shape, onClose, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    const opener = document.activeElement;
    if (!dialog.current?.open) dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>('input:not([readonly]), textarea, select')?.focus();
    return () => {
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  // A portal avoids nested forms: the browser would submit the inner form itself, and its handler would never run.
  return createPortal(
    <dialog
      ref={dialog}
      className={shape}
      aria-labelledby={titleId}
      onClose={(event) => event.target === event.currentTarget && onClose()}
    >
      <header>
        <h2 id={titleId}>{title}</h2>
        <IconButton icon={XIcon} label="Close" onClick={onClose} />
      </header>
      {children}
    </dialog>,
    document.body,
  );
}

export function Drawer({ children, ...dialog }: Omit<DialogProps, 'shape'>): ReactNode {
  return (
    <Dialog shape="drawer" {...dialog}>
      <div className="dialog-body stack">{children}</div>
    </Dialog>
  );
}
