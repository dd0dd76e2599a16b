;; The front desk of a small lending library.
(import (scheme base)
        (library catalogue) (library fines) (library loans)
        (util lists) (util text))

(add-book! "QA76.1" "Small Languages" 20)
(add-book! "QL458" "A Field Guide to Spiders" 10)
(add-book! "TT820" "Knots and Nets" 15)

(lend! 'mara "QA76.1" 1)
(lend! 'mara "QL458" 3 7)
(lend! 'teo "TT820" 5)

(say "In the catalogue:")
(for-each (lambda (title) (say "  " title))
          (sort-by string<? (map book-title (all-books))))

(for-each (lambda (reader) (say reader " owes " (cents->string (total-fine reader 30))))
          '(mara teo))
