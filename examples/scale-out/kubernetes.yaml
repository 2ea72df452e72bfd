# This file has not been run on a cluster. It needs an image with clinker and sh, and a volume that holds this folder
# and that several nodes can write to at once.
apiVersion: batch/v1
kind: Job
metadata:
  name: quarterly-bills
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  backoffLimitPerIndex: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: part
          image: registry.example.com/clinker:0.1.0
          workingDir: /job
          # Kubernetes counts from 0, and Clinker from 1.
          command: [sh, -c, 'exec sh run-part.sh "`expr $JOB_COMPLETION_INDEX + 1`" 4']
          resources:
            requests: { cpu: "1", memory: 600Mi }
            limits: { memory: 600Mi }
          volumeMounts:
            - { name: job, mountPath: /job }
      volumes:
        - name: job
          persistentVolumeClaim: { claimName: quarterly-bills }
