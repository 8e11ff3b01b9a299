import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { RouterProvider, createBrowserRouter } from 'react-router';
import { queryClient } from './api/query-client.js';
import { mount } from './ui/mount.js';
import { routesOf } from './routes.js';
import { signInFromUrl } from './api/session.js';
import { applyTheme } from './shell/theme.js';
import { Toasts } from './ui/toast.js';
import '@fontsource-variable/inter/wght.css';
import './styles/index.css';

applyTheme();
const signInError = await signInFromUrl();

mount(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <RouterProvider router={createBrowserRouter(routesOf(signInError))} />
      <Toasts />
    </QueryClientProvider>
  </StrictMode>,
);
