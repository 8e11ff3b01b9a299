import { useEffect, type ReactNode } from 'react';
import { useBlocker } from 'react-router';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { Form } from '../ui/form.js';

/** Asks before unsaved edits are left behind. A navigation whose state is `saved` passes. */
export function LeaveGuard(): ReactNode {
  const blocker = useBlocker(
    ({ currentLocation, nextLocation }) =>
      nextLocation.state !== 'saved' && nextLocation.pathname !== currentLocation.pathname,
  );
  useEffect(() => {
    const warn = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, []);
  if (blocker.state !== 'blocked') return null;
  return (
    <Dialog title="Discard your edits?" onClose={blocker.reset}>
      <Form
        submit="Discard"
        danger
        run={async () => blocker.proceed()}
        secondary={<Button onClick={blocker.reset}>Keep editing</Button>}
      >
        <p>They are not saved as a version yet.</p>
      </Form>
    </Dialog>
  );
}
