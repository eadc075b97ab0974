"""Words for the sexes."""

# As a label or an option.
SEX_NAMES = {"both": "Both sexes", "female": "Women", "male": "Men"}
# In a sentence that says whose figures these are: "deaths of both sexes".
SEX_WORDS = {sex: name.lower() for sex, name in SEX_NAMES.items()}
# In a sentence that counts them: "people aged 20–24".
PEOPLE = SEX_WORDS | {"both": "people"}
PERSON = {"both": "person", "female": "woman", "male": "man"}
