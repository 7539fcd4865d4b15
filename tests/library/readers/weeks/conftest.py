import pytest

import tocsin


@pytest.fixture
def refused(read):
    def message(content, **options):
        with pytest.raises(tocsin.InputError) as caught:
            read.frame(content, **options)
        return str(caught.value)

    return message
