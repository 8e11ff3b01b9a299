import { useState, type ReactNode } from 'react';
import { Button, IconButton, type ButtonAppearance } from './button.js';
import { Dialog } from './dialog.js';
import { Form, useWrite, type FormProps, type WriteOptions } from './form.js';
import { toast } from './toast.js';

export interface ActionAppearance extends ButtonAppearance {
  /** Shows only the icon, with the label as its tooltip. */
  iconOnly?: boolean;
}

interface ActionProps<Result> extends ActionAppearance, Omit<FormProps<Result>, 'submit' | 'secondary'> {
  label: string;
  title?: string;
  submit?: string;
  wide?: boolean;
  /** Renders the result in place of the form, for secrets that the API returns only once. */
  reveal?: (result: Result) => ReactNode;
}

/** A button that opens a form in a dialog. */
export function Action<Result>(props: ActionProps<Result>): ReactNode {
  const { label, title = label, submit = label, variant, icon, iconOnly, small, wide, reveal, then, ...form } = props;
  const [open, setOpen] = useState(false);
  const [revealed, setRevealed] = useState<ReactNode>();
  function close(): void {
    setOpen(false);
    setRevealed(undefined);
  }
  function finish(result: Result): unknown {
    const shown = reveal?.(result);
    if (shown) setRevealed(shown);
    else close();
    return then?.(result);
  }
  return (
    <>
      {iconOnly && icon ? (
        <IconButton icon={icon} label={label} onClick={() => setOpen(true)} />
      ) : (
        <Button variant={variant} icon={icon} small={small} onClick={() => setOpen(true)}>
          {label}
        </Button>
      )}
      {open && (
        <Dialog title={title} shape={wide ? 'wide' : undefined} onClose={close}>
          {revealed ? (
            <div className="form">
              <div className="form-body stack">{revealed}</div>
              <footer>
                <Button variant="primary" autoFocus onClick={close}>
                  Done
                </Button>
              </footer>
            </div>
          ) : (
            <Form {...form} submit={submit} then={finish} secondary={<Button onClick={close}>Cancel</Button>} />
          )}
        </Dialog>
      )}
    </>
  );
}

/** An action in a table's row. */
export function RowAction<Result>(props: ActionProps<Result>): ReactNode {
  return <Action small variant="quiet" {...props} />;
}

/** A button for a write that needs no confirmation. */
export function QuickAction<Result>({
  label,
  run,
  done,
  then,
  ...appearance
}: ButtonAppearance & WriteOptions<void, Result> & { label: string }): ReactNode {
  const { mutate, isPending } = useWrite({ run, done, then });
  const start = (): void => mutate(undefined, { onError: ({ message }) => toast(message, 'bad') });
  return (
    <Button {...appearance} aria-disabled={isPending} onClick={isPending ? undefined : start}>
      {label}
    </Button>
  );
}
