apiVersion: v2
name: branchyard
description: A running Odoo for every Git branch.
version: 0.1.0
kubeVersion: ">=1.31.0-0"
