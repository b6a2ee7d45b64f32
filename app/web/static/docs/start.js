SwaggerUIBundle({
  url: new URL("../../openapi.json", document.currentScript.src).pathname,
  dom_id: "#reference",
  // The validator badge would call an outside host.
  validatorUrl: null,
  persistAuthorization: false,
  defaultModelsExpandDepth: 0,
  // Its colours have too little contrast.
  syntaxHighlight: false,
});

// Swagger UI leaves its request editor and its list of servers unnamed, and its replies out of the keyboard's reach.
new MutationObserver(() => {
  for (const editor of document.querySelectorAll("textarea")) editor.ariaLabel = "Request body";
  for (const list of document.querySelectorAll("#servers")) list.ariaLabel = "Server";
  for (const reply of document.querySelectorAll("pre")) reply.tabIndex = 0;
}).observe(document.body, { childList: true, subtree: true });
