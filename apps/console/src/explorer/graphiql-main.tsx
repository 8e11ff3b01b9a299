import { createTransport } from '@graphiql/toolkit';
import { GraphiQL } from 'graphiql';
import { socket } from '../api/socket.js';
import { mount } from '../ui/mount.js';
import 'graphiql/setup-workers/vite';
import 'graphiql/style.css';
import './graphiql.css';

const parameters = new URLSearchParams(location.search);
const theme = (['light', 'dark'] as const).find((each) => each === parameters.get('theme')) ?? 'system';

const example = `{
  tenant(name: ${JSON.stringify(parameters.get('tenant') ?? 'demo')}) {
    clusters(first: 10) {
      totalCount
      nodes {
        name
        labels
        status {
          state
        }
      }
    }
  }
}
`;

const transport = createTransport({
  url: '/graphql',
  supportedMethods: ['POST'],
  subscriptionClient: socket,
  enableIncrementalDelivery: false,
});

mount(<GraphiQL transport={transport} defaultQuery={example} forcedTheme={theme} />);
