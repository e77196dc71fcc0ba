// Without validatorUrl: null, Swagger UI would call out to its public validator.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#browser", validatorUrl: null, tryItOutEnabled: true });
