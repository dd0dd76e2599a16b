;; Compiles the libraries that are named on the command line, each once and after those that it imports.
;; Prints the names of those that Chez Scheme rejects.
(compile-imported-libraries #t)
(compile-file-message #f)
(compile-library-handler compile-file)
(for-each
  (lambda (name)
    (guard (problem ((error? problem) (printf "~a\n" name))
                    ((violation? problem) (printf "~a\n" name)))
      (environment (read (open-input-string name)))))
  (command-line-arguments))
