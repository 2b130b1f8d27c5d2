apiVersion: apps/v1
kind: Deployment
metadata:
  name: qualplan
  labels: {app.kubernetes.io/name: qualplan}
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: qualplan}
  template:
    metadata:
      labels: {app.kubernetes.io/name: qualplan}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would add QUALPLAN_* variables, which are the worker's settings
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: qualplan}
      containers:
        - name: worker
          image: qualplan
          args: [worker]
          env:
            - {name: QUALPLAN_CONFIG, value: /etc/qualplan/qualplan.toml}
            - {name: QUALPLAN_BROKER_URL_FILE, value: /run/qualplan/broker-url}
            - {name: QUALPLAN_DATABASE_URL_FILE, value: /run/qualplan/database-url}
          ports:
            - {name: http, containerPort: 9464}
          resources:
            # The worker sizes its solver threads by the CPU limit.
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          # An outage of the broker or the database fails readiness only: a restart would not help.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: settings, mountPath: /etc/qualplan, readOnly: true}
            - {name: secrets, mountPath: /run/qualplan, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 256Mi}
        - name: settings
          configMap: {name: qualplan-settings}
        - name: secrets
          secret: {secretName: qualplan, defaultMode: 288} # 0440
