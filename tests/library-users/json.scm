(use-modules (json))
(define-json-type <account> (id) (name) (tags))
(define account (json->account "{\"id\": 7, \"name\": \"Ann\", \"tags\": [1, 2.5, null]}"))
(write (list (account-id account) (account-name account) (account->json account)))
