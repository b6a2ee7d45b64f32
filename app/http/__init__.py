"""What every route shares: routing, problems, paging, middleware and the OpenAPI document."""
