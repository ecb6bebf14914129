// The container's health check. A node that speaks HTTPS answers plain HTTP with a redirect, which shows that it lives.
const url = `http://127.0.0.1:${process.env.AMPHITHEATER_PORT}/healthz`;
const { status } = await fetch(url, { redirect: 'manual' });
process.exit(status < 400 ? 0 : 1);
