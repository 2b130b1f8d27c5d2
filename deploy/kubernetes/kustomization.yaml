# Two workers on a RabbitMQ and a PostgreSQL that you run. Make the secret first: see secret.example.yaml.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
images:
  - name: qualplan # add newName to say where you pushed it
    newTag: 0.1.0
configMapGenerator:
  # The name gets a hash of the content, so a changed setting rolls the workers.
  - name: qualplan-settings
    files: [qualplan.toml]
