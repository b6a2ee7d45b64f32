"""Who may do what: keys, sign-on, roles, projects, and the rules for a service without keys."""
