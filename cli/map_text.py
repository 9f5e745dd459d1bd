from polarlab.output.text import description_text as description_text
