# Headless, so that Prometheus finds each worker, also one that is not ready.
apiVersion: v1
kind: Service
metadata:
  name: qualplan
  labels: {app.kubernetes.io/name: qualplan}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: qualplan}
  ports:
    - {name: http, port: 9464, targetPort: http}
