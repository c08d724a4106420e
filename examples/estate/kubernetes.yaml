apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Node
    metadata: { name: kube-1, uid: 7e570000-0000-4000-8000-000000000001 }
    status:
      addresses:
        - { type: InternalIP, address: 192.0.2.51 }
        - { type: Hostname, address: kube-1 }
      capacity: { cpu: "8", memory: 16374584Ki }
      nodeInfo:
        kernelVersion: 6.8.0-52-generic
        kubeletVersion: v1.32.2
        osImage: Ubuntu 24.04.2 LTS
        systemUUID: 33aa1042-2c1b-4e3d-8f60-000000000033
  - apiVersion: v1
    kind: Namespace
    metadata: { name: shop, uid: 7e570000-0000-4000-8000-000000000002 }
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: checkout, namespace: shop, uid: 7e570000-0000-4000-8000-000000000003 }
    spec:
      replicas: 2
      template:
        spec:
          containers:
            - name: checkout
              image: registry.example.com/checkout:2.4.0
              env:
                - { name: DATABASE_PASSWORD, value: never-imported }
  - apiVersion: v1
    kind: Pod
    metadata:
      name: checkout-6d5f7c9b8-k2x7p
      namespace: shop
      uid: 7e570000-0000-4000-8000-000000000101
      labels: { app: checkout, pod-template-hash: 6d5f7c9b8 }
      ownerReferences:
        - { apiVersion: apps/v1, kind: ReplicaSet, name: checkout-6d5f7c9b8 }
    spec:
      nodeName: kube-1
      containers:
        - { name: checkout, image: "registry.example.com/checkout:2.4.0" }
    status: { phase: Running }
  - apiVersion: v1
    kind: Pod
    metadata:
      name: checkout-6d5f7c9b8-w9q4z
      namespace: shop
      uid: 7e570000-0000-4000-8000-000000000102
      labels: { app: checkout, pod-template-hash: 6d5f7c9b8 }
      ownerReferences:
        - { apiVersion: apps/v1, kind: ReplicaSet, name: checkout-6d5f7c9b8 }
    spec:
      nodeName: kube-1
      containers:
        - { name: checkout, image: "registry.example.com/checkout:2.4.0" }
    status: { phase: Running }
